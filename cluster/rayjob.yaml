# A campaign as a KubeRay RayJob (KubeRay 1.6 or later). Build and push cluster/Dockerfile, put its
# name in both `image` lines, then: kubectl apply -f cluster/rayjob.yaml
apiVersion: v1
kind: PersistentVolumeClaim   # outlives the job; only the head, where the driver runs, mounts it
metadata:
  name: ucray-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: ucray
spec:
  entrypoint: ucray run /opt/ucray/configs/campaign.yaml --out /results/campaign --address auto
  shutdownAfterJobFinishes: true
  backoffLimit: 2             # a new cluster after a lost head, on which the campaign resumes
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token             # the operator makes a Secret and hands it to every Ray container
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"         # keeps islands off the driver's pod
      template:
        spec:
          securityContext: {fsGroup: 1000}
          containers:
            - name: ray-head
              image: YOUR_REGISTRY/ucray:0.1.0
              resources:
                requests: {cpu: "2", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
              volumeMounts:
                - {name: results, mountPath: /results}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: ucray-results}
    workerGroupSpecs:
      - groupName: islands
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: ray-worker
                image: YOUR_REGISTRY/ucray:0.1.0
                resources:
                  requests: {cpu: "4", memory: 8Gi}
                  limits: {cpu: "4", memory: 8Gi}
