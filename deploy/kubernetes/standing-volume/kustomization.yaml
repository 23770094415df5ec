# A standing, autoscaling DaskCluster, with the store on a volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../parts/cluster]
components: [../parts/volume, ../parts/site]
