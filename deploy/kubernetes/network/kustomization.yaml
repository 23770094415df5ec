# The policy alone, for the clusters that `kind = "kubernetes"` starts.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [policy.yaml]
components: [../parts/site]
