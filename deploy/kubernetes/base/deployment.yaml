apiVersion: apps/v1
kind: Deployment
metadata:
  name: deconflict
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: deconflict}
  template:
    metadata:
      labels: {app.kubernetes.io/name: deconflict}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      # A Service named deconflict would add variables that begin like the server's own.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: deconflict
          image: deconflict:0.1.0
          env:
            - {name: DECONFLICT_TOKENS, value: /secrets/tokens/tokens}
            - {name: DECONFLICT_TLS_CERT, value: /secrets/tls/tls.crt}
            - {name: DECONFLICT_TLS_KEY, value: /secrets/tls/tls.key}
            - {name: DECONFLICT_METRICS_LISTEN, value: "0.0.0.0:9464"}
            - {name: DECONFLICT_THREADS, value: "4"}
            - {name: DECONFLICT_MAX_MEMORY, value: 6GiB}
            - {name: DECONFLICT_GRACE, value: 25s}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          # The kubelet's probes cannot speak TLS, so they use the plain port.
          startupProbe:
            grpc: {port: 9464, service: liveness}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            grpc: {port: 9464, service: liveness}
            timeoutSeconds: 5
          readinessProbe:
            grpc: {port: 9464}
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tokens, mountPath: /secrets/tokens, readOnly: true}
            - {name: tls, mountPath: /secrets/tls, readOnly: true}
      volumes:
        - {name: tokens, secret: {secretName: deconflict-tokens}}
        - {name: tls, secret: {secretName: deconflict-tls}}
