# Three nodes with TLS and tokens. See docs/deployment.md: the namespace and the secret must be made first.
apiVersion: v1
kind: Service
metadata:
  name: nodes
  namespace: cairn
spec:
  clusterIP: None
  # Nodes become ready only by reaching each other, so their names must resolve before that.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: cairn }
  ports:
    - { name: grpc, port: 50051 }
    - { name: https, port: 8000 }
    - { name: replication, port: 50053 }
---
# For callers that take one address. It leads to any ready node.
apiVersion: v1
kind: Service
metadata:
  name: db
  namespace: cairn
spec:
  selector: { app.kubernetes.io/name: cairn }
  ports:
    - { name: grpc, port: 50051 }
    - { name: https, port: 8000 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cairn
  namespace: cairn
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: cairn }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: cairn
  namespace: cairn
spec:
  serviceName: nodes
  # Membership is stored in the database. Changing this number does not change it.
  replicas: 3
  # The default waits for each pod to be ready before it starts the next, and no founder is ready alone.
  podManagementPolicy: Parallel
  updateStrategy: { type: RollingUpdate }
  # Time for a pod to show that it stays up, before the next one goes.
  minReadySeconds: 10
  selector:
    matchLabels: { app.kubernetes.io/name: cairn }
  template:
    metadata:
      labels: { app.kubernetes.io/name: cairn }
    spec:
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      affinity:
        podAntiAffinity:
          # Two voters on one machine would fail together. Remove this to try it on a single machine.
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app.kubernetes.io/name: cairn }
      containers:
        - name: cairn
          # Replace this with the image that you built and pushed.
          image: registry.example.com/cairn:1
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
          args:
            - serve
            - /var/lib/cairn/data
            - --id=$(POD_NAME)
            - --cluster=cairn-0=cairn-0.nodes.cairn.svc:50053,cairn-1=cairn-1.nodes.cairn.svc:50053,cairn-2=cairn-2.nodes.cairn.svc:50053
            - --advertise-host=$(POD_NAME).nodes.cairn.svc
            - --grpc=0.0.0.0:50051
            - --http=0.0.0.0:8000
            - --replication-listen=0.0.0.0:50053
            - --tls-cert=/etc/cairn/tls.crt
            - --tls-key=/etc/cairn/tls.key
            - --tls-ca=/etc/cairn/ca.crt
            - --auth
            - --json
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: https, containerPort: 8000 }
            - { name: replication, containerPort: 50053 }
          # Allows ten minutes for recovery.
          startupProbe:
            httpGet: { scheme: HTTPS, port: https, path: /healthz }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 300
          # Not /readyz: restarting a node that has no primary would only prolong an outage.
          livenessProbe:
            httpGet: { scheme: HTTPS, port: https, path: /healthz }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { scheme: HTTPS, port: https, path: /readyz }
            # A new pod has a new IP address, and CoreDNS gives out the old one for up to 30 s. Until then
            # nobody can call this pod, so neither a rollout nor a drain may take the next one away.
            initialDelaySeconds: 35
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: { cpu: 500m, memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/cairn }
            - { name: tls, mountPath: /etc/cairn, readOnly: true }
      volumes:
        - name: tls
          # 288 is mode 440.
          secret: { secretName: cairn-tls, defaultMode: 288 }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
