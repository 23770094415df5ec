# One sweep as a Job, with the store on a volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../parts/job]
components: [../parts/volume, ../parts/site]
