apiVersion: apps/v1
kind: Deployment
metadata:
  name: runlife
  labels: {app.kubernetes.io/name: runlife}
spec:
  replicas: 3
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: runlife}
  template:
    metadata:
      labels: {app.kubernetes.io/name: runlife}
    spec:
      # Kubernetes would set RUNLIFE_PORT=tcp://..., which runlife would take for its own setting.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: runlife}
      containers:
        - name: runlife
          image: runlife
          args: [serve, --config, /etc/runlife/config/runlife.toml]
          ports:
            - {name: http, containerPort: 8350}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 45
          # Not /readyz: a restart does nothing for a Kafka or a Redis that is away.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # Without Kafka the console still shows the stored state, with its warning.
          readinessProbe:
            httpGet: {path: "/readyz?exclude=kafka", port: http}
            periodSeconds: 5
            timeoutSeconds: 4
          lifecycle:
            # Time for the Service to stop sending requests here.
            preStop:
              exec: {command: [sleep, "5"]}
          # Any worker may become the leader, which refits in a second process.
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {cpu: "2", memory: 3Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/runlife/config, readOnly: true}
            - {name: secrets, mountPath: /etc/runlife/secrets, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: runlife}
        - name: secrets
          secret: {secretName: runlife, defaultMode: 288} # 0440
        - name: scratch
          emptyDir: {sizeLimit: 4Gi}  # a refit keeps 4 bytes here for each channel of each day
