# One sweep as a Job, with the store in S3.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../parts/job]
components: [../parts/s3, ../parts/site]
