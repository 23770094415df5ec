# What differs from site to site. Everything else takes its namespace and image from here.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
namespace: oacdist
images:
  - name: oacdist
    newName: my-group/oacdist
    newTag: 1.3.0
