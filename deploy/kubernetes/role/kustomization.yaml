# The rights of a user of `kind = "kubernetes"`. Bind the Role to each user or group.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [role.yaml]
components: [../parts/site]
