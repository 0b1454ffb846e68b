# Your deployment. Edit this file and job.toml, then: kubectl apply -k k8s
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: solar
resources:
  - base

images:
  - name: solar
    newName: registry.example.org/solar
    newTag: "1"

configMapGenerator:
  - name: solar-job
    files:
      - job.toml  # list beside it the small files that it names, such as a boundary
  - name: solar-settings
    behavior: merge
    literals:
      - AWS_DEFAULT_REGION=eu-west-1
      - STATIONS=s3://my-bucket/stations.csv  # for solar-validate
      # - AWS_ENDPOINT_URL=https://s3.example.org
generatorOptions:
  disableNameSuffixHash: true  # the Dask cluster names them too, and each run reads them anew

patches:
  - target: {kind: CronJob, name: solar-validate}
    patch: |
      - {op: replace, path: /spec/suspend, value: true}  # false, once STATIONS exists

components: []  # any of: workload-identity, monitoring
