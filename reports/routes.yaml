/batch:
  post:
    operationId: batch
    parameters:
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: header
        name: idempotency-key
        required: false
        schema:
          type: string
    requestBody:
      content:
        application/json:
          schema:
            additionalProperties: false
            properties:
              operations:
                items:
                  additionalProperties: false
                  properties:
                    by:
                      type:
                        - integer
                        - "null"
                    encoding:
                      enum:
                        - base64
                      type: string
                    if_revision:
                      minimum: 0
                      type:
                        - integer
                        - "null"
                    if_version:
                      minimum: 0
                      type:
                        - integer
                        - "null"
                    keep_ttl:
                      type: boolean
                    key:
                      type: string
                    key_encoding:
                      enum:
                        - base64
                      type: string
                    max:
                      type:
                        - integer
                        - "null"
                    min:
                      type:
                        - integer
                        - "null"
                    ttl_ms:
                      maximum: 31536000000000
                      minimum: 1
                      type:
                        - integer
                        - "null"
                    type:
                      enum:
                        - put
                        - delete
                        - check
                        - increment
                      type: string
                    value: {}
                  required:
                    - type
                    - key
                  type: object
                maxItems: 100000
                type: array
            required:
              - operations
            type: object
      required: true
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                status:
                  enum:
                    - ok
                  type: string
              required:
                - status
                - id
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/cluster_status:
  get:
    operationId: getClusterStatus
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                follower:
                  properties:
                    clock_skew_ms:
                      type: integer
                    id:
                      type:
                        - string
                        - "null"
                    lag:
                      type: integer
                    last_heartbeat:
                      type:
                        - number
                        - "null"
                    meta:
                      additionalProperties:
                        type: string
                      type: object
                    region:
                      type: string
                    seconds_since_last_heartbeat:
                      type:
                        - number
                        - "null"
                    state:
                      type: string
                    status:
                      enum:
                        - healthy
                        - down
                      type: string
                    upstream:
                      type: string
                    url:
                      type:
                        - string
                        - "null"
                    zone:
                      type: string
                  required:
                    - id
                    - url
                    - status
                  type: object
                followers:
                  additionalProperties:
                    properties:
                      clock_skew_ms:
                        type: integer
                      id:
                        type:
                          - string
                          - "null"
                      lag:
                        type: integer
                      last_heartbeat:
                        type:
                          - number
                          - "null"
                      meta:
                        additionalProperties:
                          type: string
                        type: object
                      region:
                        type: string
                      seconds_since_last_heartbeat:
                        type:
                          - number
                          - "null"
                      state:
                        type: string
                      status:
                        enum:
                          - healthy
                          - down
                        type: string
                      upstream:
                        type: string
                      url:
                        type:
                          - string
                          - "null"
                      zone:
                        type: string
                    required:
                      - id
                      - url
                      - status
                    type: object
                  type: object
                heartbeat_interval:
                  type: number
                heartbeat_timeout:
                  type: number
                leader:
                  properties:
                    clock_skew_ms:
                      type: integer
                    id:
                      type:
                        - string
                        - "null"
                    lag:
                      type: integer
                    last_heartbeat:
                      type:
                        - number
                        - "null"
                    meta:
                      additionalProperties:
                        type: string
                      type: object
                    region:
                      type: string
                    seconds_since_last_heartbeat:
                      type:
                        - number
                        - "null"
                    state:
                      type: string
                    status:
                      enum:
                        - healthy
                        - down
                      type: string
                    upstream:
                      type: string
                    url:
                      type:
                        - string
                        - "null"
                    zone:
                      type: string
                  required:
                    - id
                    - url
                    - status
                  type: object
                members:
                  items:
                    properties:
                      clock_skew_ms:
                        type: integer
                      disk_full:
                        type: boolean
                      grpc_address:
                        type:
                          - string
                          - "null"
                      lag:
                        type: integer
                      last_sequence:
                        type: integer
                      meta:
                        additionalProperties:
                          type: string
                        type: object
                      name:
                        type: string
                      position_known:
                        type: boolean
                      priority:
                        type: integer
                      region:
                        type: string
                      replication_address:
                        type:
                          - string
                          - "null"
                      role:
                        enum:
                          - primary
                          - replica
                        type: string
                      round_trip_ms:
                        type: integer
                      status:
                        enum:
                          - healthy
                          - down
                        type: string
                      url:
                        type:
                          - string
                          - "null"
                      voter:
                        type: boolean
                      zone:
                        type: string
                    required:
                      - name
                      - role
                      - voter
                      - status
                      - lag
                      - last_sequence
                      - position_known
                      - url
                      - grpc_address
                      - replication_address
                    type: object
                  type: array
                term:
                  type: integer
                warnings:
                  items:
                    type: string
                  type: array
              required:
                - leader
                - heartbeat_interval
                - heartbeat_timeout
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/compaction/configure:
  post:
    operationId: configureCompaction
    parameters:
      - in: query
        name: enabled
        required: false
        schema:
          type: boolean
      - in: query
        name: interval
        required: false
        schema:
          maximum: 9007199254740
          minimum: 60
          type: integer
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                changes:
                  properties:
                    enabled:
                      type: boolean
                    interval:
                      type: integer
                  required: []
                  type: object
                status:
                  enum:
                    - success
                  type: string
              required:
                - status
                - changes
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/compaction/run:
  post:
    operationId: runCompaction
    parameters:
      - in: query
        name: force
        required: false
        schema:
          type: boolean
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                entries_removed:
                  type: integer
                segments_compacted:
                  type: integer
                status:
                  enum:
                    - success
                  type: string
              required:
                - status
                - segments_compacted
                - entries_removed
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/compaction/status:
  get:
    operationId: getCompactionStatus
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                compaction_history:
                  items:
                    properties:
                      duration_seconds:
                        type: number
                      entries_removed:
                        type: integer
                      segments_compacted:
                        type: integer
                      timestamp:
                        type: string
                    required:
                      - timestamp
                      - duration_seconds
                      - segments_compacted
                      - entries_removed
                    type: object
                  type: array
                compaction_interval_seconds:
                  type: number
                compaction_running:
                  type: boolean
                enabled:
                  type: boolean
                last_compaction:
                  type:
                    - string
                    - "null"
                min_compaction_interval_seconds:
                  type: number
              required:
                - enabled
                - compaction_interval_seconds
                - min_compaction_interval_seconds
                - last_compaction
                - compaction_running
                - compaction_history
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/deduplication_stats:
  get:
    operationId: getDeduplicationStats
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                current_cache_size:
                  type: integer
                different_operation_duplicates:
                  type: integer
                same_operation_duplicates:
                  type: integer
                service_name:
                  enum:
                    - leader
                    - follower
                  type: string
                total_cache_cleanups:
                  type: integer
                total_client_count:
                  type: integer
                total_duplicates_detected:
                  type: integer
                total_requests_cached:
                  type: integer
                unique_request_ids:
                  type: integer
              required:
                - service_name
                - current_cache_size
                - unique_request_ids
                - total_client_count
                - total_requests_cached
                - total_duplicates_detected
                - same_operation_duplicates
                - different_operation_duplicates
                - total_cache_cleanups
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/follower_status:
  get:
    operationId: getFollowerStatus
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                followers:
                  items:
                    properties:
                      id:
                        type: string
                      last_replicated_id:
                        type: integer
                      url:
                        type:
                          - string
                          - "null"
                    required:
                      - id
                      - url
                      - last_replicated_id
                    type: object
                  type: array
              required:
                - followers
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/healthz:
  get:
    operationId: getHealth
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                status:
                  enum:
                    - ok
                  type: string
              required:
                - status
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
    security: []
/indexes:
  get:
    operationId: listIndexes
    parameters:
      - in: query
        name: prefix
        required: false
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                indexes:
                  items:
                    properties:
                      ignore_case:
                        type: boolean
                      name:
                        type: string
                      on:
                        items:
                          type: string
                        type: array
                      prefix:
                        type: string
                      scanned_keys:
                        type: integer
                      state:
                        enum:
                          - building
                          - ready
                        type: string
                      unique:
                        type: boolean
                    required:
                      - prefix
                      - name
                      - on
                      - unique
                      - ignore_case
                      - state
                      - scanned_keys
                    type: object
                  type: array
              required:
                - indexes
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/indexes/{name}:
  delete:
    operationId: dropIndex
    parameters:
      - in: query
        name: prefix
        required: true
        schema:
          type: string
      - in: path
        name: name
        required: true
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                status:
                  enum:
                    - ok
                  type: string
              required:
                - status
                - id
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
  put:
    operationId: createIndex
    parameters:
      - in: query
        name: prefix
        required: true
        schema:
          type: string
      - in: path
        name: name
        required: true
        schema:
          type: string
    requestBody:
      content:
        application/json:
          schema:
            additionalProperties: false
            properties:
              ignore_case:
                type: boolean
              on:
                items:
                  type: string
                type: array
              unique:
                type: boolean
            required:
              - on
            type: object
      required: true
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                ignore_case:
                  type: boolean
                name:
                  type: string
                on:
                  items:
                    type: string
                  type: array
                prefix:
                  type: string
                scanned_keys:
                  type: integer
                state:
                  enum:
                    - building
                    - ready
                  type: string
                status:
                  enum:
                    - ok
                  type: string
                unique:
                  type: boolean
              required:
                - status
                - id
                - prefix
                - name
                - on
                - unique
                - ignore_case
                - state
                - scanned_keys
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/indexes/{name}/count:
  get:
    operationId: countIndexKeys
    parameters:
      - in: query
        name: prefix
        required: true
        schema:
          type: string
      - in: query
        name: equals
        required: false
        schema:
          type: string
      - in: query
        name: start
        required: false
        schema:
          type: string
      - in: query
        name: end
        required: false
        schema:
          type: string
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
      - in: path
        name: name
        required: true
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                count:
                  type: integer
              required:
                - count
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/indexes/{name}/keys:
  get:
    operationId: listIndexKeys
    parameters:
      - in: query
        name: prefix
        required: true
        schema:
          type: string
      - in: query
        name: equals
        required: false
        schema:
          type: string
      - in: query
        name: start
        required: false
        schema:
          type: string
      - in: query
        name: end
        required: false
        schema:
          type: string
      - in: query
        name: reverse
        required: false
        schema:
          type: boolean
      - in: query
        name: limit
        required: false
        schema:
          minimum: 1
          type: integer
      - in: query
        name: cursor
        required: false
        schema:
          type: string
      - in: query
        name: values
        required: false
        schema:
          type: boolean
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
      - in: path
        name: name
        required: true
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                count:
                  type: integer
                keys:
                  items:
                    anyOf:
                      - type: string
                      - properties:
                          encoding:
                            enum:
                              - base64
                            type: string
                          key:
                            type: string
                          key_encoding:
                            enum:
                              - base64
                            type: string
                          revision:
                            type: integer
                          value: {}
                          version:
                            type: integer
                        required:
                          - key
                          - value
                          - version
                          - revision
                        type: object
                      - properties:
                          key:
                            type: string
                          key_encoding:
                            enum:
                              - base64
                            type: string
                        required:
                          - key
                        type: object
                  type: array
                next:
                  type: string
              required:
                - keys
                - count
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/key/{key}:
  delete:
    operationId: deleteKey
    parameters:
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      - in: header
        name: if-none-match
        required: false
        schema:
          enum:
            - "*"
          type: string
      - in: header
        name: if-match
        required: false
        schema:
          type: string
      - in: header
        name: idempotency-key
        required: false
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                status:
                  enum:
                    - ok
                  type: string
              required:
                - status
                - id
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
  get:
    operationId: getKey
    parameters:
      - in: query
        name: version
        required: false
        schema:
          type: integer
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      - in: header
        name: if-none-match
        required: false
        schema:
          type: string
      - in: header
        name: if-match
        required: false
        schema:
          type: string
      - in: header
        name: if-modified-since
        required: false
        schema:
          type: string
      - in: header
        name: if-unmodified-since
        required: false
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                encoding:
                  enum:
                    - base64
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                value: {}
                version:
                  type: integer
              required:
                - key
                - value
                - version
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
  put:
    operationId: putKey
    parameters:
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      - in: header
        name: if-none-match
        required: false
        schema:
          enum:
            - "*"
          type: string
      - in: header
        name: if-match
        required: false
        schema:
          type: string
      - in: header
        name: idempotency-key
        required: false
        schema:
          type: string
    requestBody:
      content:
        application/json:
          schema:
            additionalProperties: false
            properties:
              encoding:
                enum:
                  - base64
                type: string
              key:
                type: string
              key_encoding:
                enum:
                  - base64
                type: string
              ttl_ms:
                maximum: 31536000000000
                minimum: 1
                type:
                  - integer
                  - "null"
              value: {}
              version:
                minimum: 0
                type:
                  - integer
                  - "null"
            required:
              - value
            type: object
      required: true
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                status:
                  enum:
                    - ok
                  type: string
                version:
                  type: integer
              required:
                - status
                - id
                - key
                - version
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/key/{key}/history:
  get:
    operationId: getHistory
    parameters:
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
      - in: path
        name: key
        required: true
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                history:
                  items:
                    properties:
                      encoding:
                        enum:
                          - base64
                        type: string
                      value: {}
                      version:
                        type: integer
                    required:
                      - version
                      - value
                    type: object
                  type: array
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                versions:
                  items:
                    type: integer
                  type: array
              required:
                - key
                - versions
                - history
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/key/{key}/increment:
  post:
    operationId: incrementKey
    parameters:
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      - in: header
        name: idempotency-key
        required: false
        schema:
          type: string
    requestBody:
      content:
        application/json:
          schema:
            additionalProperties: false
            properties:
              by:
                type:
                  - integer
                  - "null"
              max:
                type:
                  - integer
                  - "null"
              min:
                type:
                  - integer
                  - "null"
              ttl_ms:
                maximum: 31536000000000
                minimum: 1
                type:
                  - integer
                  - "null"
            required: []
            type: object
      required: true
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                status:
                  enum:
                    - ok
                  type: string
                value:
                  type: integer
                version:
                  type: integer
              required:
                - status
                - id
                - key
                - version
                - value
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/key/{key}/raw:
  get:
    operationId: getRaw
    parameters:
      - in: query
        name: version
        required: false
        schema:
          type: integer
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      - in: header
        name: if-none-match
        required: false
        schema:
          type: string
      - in: header
        name: if-match
        required: false
        schema:
          type: string
      - in: header
        name: if-modified-since
        required: false
        schema:
          type: string
      - in: header
        name: if-unmodified-since
        required: false
        schema:
          type: string
    responses:
      "200":
        content:
          application/octet-stream:
            schema:
              format: binary
              type: string
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
  put:
    operationId: putRaw
    parameters:
      - in: query
        name: version
        required: false
        schema:
          minimum: 0
          type: integer
      - in: query
        name: ttl_ms
        required: false
        schema:
          maximum: 31536000000000
          minimum: 1
          type: integer
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: false
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      - in: header
        name: if-none-match
        required: false
        schema:
          enum:
            - "*"
          type: string
      - in: header
        name: if-match
        required: false
        schema:
          type: string
      - in: header
        name: idempotency-key
        required: false
        schema:
          type: string
    requestBody:
      content:
        application/octet-stream:
          schema:
            format: binary
            type: string
      required: true
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                id:
                  type: integer
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                status:
                  enum:
                    - ok
                  type: string
                version:
                  type: integer
              required:
                - status
                - id
                - key
                - version
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/key/{key}/versions:
  get:
    operationId: getVersions
    parameters:
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
      - in: path
        name: key
        required: true
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                latest_version:
                  type: integer
                versions:
                  items:
                    type: integer
                  type: array
              required:
                - key
                - versions
                - latest_version
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/keys:
  delete:
    operationId: deleteKeys
    parameters:
      - in: query
        name: prefix
        required: false
        schema:
          type: string
      - in: query
        name: start
        required: false
        schema:
          type: string
      - in: query
        name: end
        required: false
        schema:
          type: string
      - in: query
        name: all
        required: false
        schema:
          type: boolean
      - in: header
        name: idempotency-key
        required: false
        schema:
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                deleted:
                  type: integer
                id:
                  type: integer
                status:
                  enum:
                    - ok
                  type: string
              required:
                - status
                - id
                - deleted
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
  get:
    operationId: listKeys
    parameters:
      - in: query
        name: prefix
        required: false
        schema:
          type: string
      - in: query
        name: start
        required: false
        schema:
          type: string
      - in: query
        name: end
        required: false
        schema:
          type: string
      - in: query
        name: after
        required: false
        schema:
          type: string
      - in: query
        name: reverse
        required: false
        schema:
          type: boolean
      - in: query
        name: limit
        required: false
        schema:
          minimum: 1
          type: integer
      - in: query
        name: values
        required: false
        schema:
          type: boolean
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                count:
                  type: integer
                keys:
                  items:
                    anyOf:
                      - type: string
                      - properties:
                          encoding:
                            enum:
                              - base64
                            type: string
                          key:
                            type: string
                          key_encoding:
                            enum:
                              - base64
                            type: string
                          revision:
                            type: integer
                          value: {}
                          version:
                            type: integer
                        required:
                          - key
                          - value
                          - version
                          - revision
                        type: object
                      - properties:
                          key:
                            type: string
                          key_encoding:
                            enum:
                              - base64
                            type: string
                        required:
                          - key
                        type: object
                  type: array
                next:
                  type: string
              required:
                - keys
                - count
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/keys/count:
  get:
    operationId: countKeys
    parameters:
      - in: query
        name: prefix
        required: false
        schema:
          type: string
      - in: query
        name: start
        required: false
        schema:
          type: string
      - in: query
        name: end
        required: false
        schema:
          type: string
      - in: query
        name: consistency
        required: false
        schema:
          enum:
            - strong
            - causal
            - eventual
            - bounded
          type: string
      - in: query
        name: max_staleness_ms
        required: false
        schema:
          minimum: 0
          type: integer
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                count:
                  type: integer
              required:
                - count
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/metrics:
  get:
    operationId: getMetrics
    responses:
      "200":
        content:
          text/plain:
            schema:
              type: string
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/openapi.json:
  get:
    operationId: getOpenApi
    responses:
      "200":
        content:
          application/json:
            schema:
              additionalProperties: true
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/readyz:
  get:
    operationId: getReadiness
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                status:
                  enum:
                    - ok
                  type: string
              required:
                - status
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
    security: []
/request_status:
  get:
    operationId: getRequestStatus
    parameters:
      - in: query
        name: client_id
        required: false
        schema:
          type: string
      - in: query
        name: request_id
        required: true
        schema:
          type: string
      - in: query
        name: operation
        required: false
        schema:
          enum:
            - SET
            - DELETE
            - BATCH
            - INCREMENT
            - GET
            - OperationType.SET
            - OperationType.DELETE
            - OperationType.BATCH
            - OperationType.INCREMENT
            - OperationType.GET
          type: string
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                processed:
                  type: boolean
                result:
                  additionalProperties: true
                  type: object
              required:
                - processed
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/segments:
  get:
    operationId: listSegments
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                max_segment_size:
                  type: integer
                segments:
                  items:
                    properties:
                      is_active:
                        type: boolean
                      path:
                        type: string
                      size:
                        type: integer
                    required:
                      - path
                      - size
                      - is_active
                    type: object
                  type: array
                total_segments:
                  type: integer
              required:
                - segments
                - total_segments
                - max_segment_size
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/status:
  get:
    operationId: getReplicaStatus
    responses:
      "200":
        content:
          application/json:
            schema:
              properties:
                follower_id:
                  type: string
                last_applied_id:
                  type: integer
                leader_url:
                  type:
                    - string
                    - "null"
              required:
                - follower_id
                - last_applied_id
                - leader_url
              type: object
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
/watch:
  get:
    operationId: watch
    parameters:
      - in: query
        name: key
        required: false
        schema:
          type: string
      - in: query
        name: prefix
        required: false
        schema:
          type: string
      - in: query
        name: after_revision
        required: false
        schema:
          minimum: 0
          type: integer
      - in: query
        name: initial
        required: false
        schema:
          type: boolean
      - in: header
        name: last-event-id
        required: false
        schema:
          type: string
    responses:
      "200":
        content:
          text/event-stream:
            schema:
              type: string
      default:
        content:
          application/json:
            schema:
              properties:
                code:
                  type: string
                current_revision:
                  type: integer
                current_version:
                  type: integer
                detail:
                  anyOf:
                    - type: string
                    - items:
                        properties:
                          loc:
                            items:
                              anyOf:
                                - type: string
                                - type: integer
                            type: array
                          msg:
                            type: string
                          type:
                            type: string
                        required:
                          - type
                          - loc
                          - msg
                        type: object
                      type: array
                index:
                  type: string
                key:
                  type: string
                key_encoding:
                  enum:
                    - base64
                  type: string
                leader_url:
                  type: string
                message:
                  type: string
                oldest_revision:
                  type: integer
                primary_address:
                  type: string
                reason:
                  enum:
                    - unique
                  type: string
                status:
                  enum:
                    - error
                  type: string
              required:
                - status
                - code
                - message
                - detail
              type: object
