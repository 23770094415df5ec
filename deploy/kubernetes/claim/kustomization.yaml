# The store's volume is applied apart, so that deleting a cluster or a job never deletes results.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [claim.yaml]
components: [../parts/site]
