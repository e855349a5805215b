import { MESSAGE_BYTES_MAX } from "@cairnkv/replication";
import type { ChannelOptions, ServerOptions } from "@grpc/grpc-js";

/** Room for protobuf's own framing around the largest message. */
const FRAMING_BYTES = 64 * 1024;

/** But for forwarded commands, only answers carry data. The largest request is a heartbeat, of about 32 KiB at most. */
const REQUEST_BYTES_MAX = 256 * 1024;

/** What a stream may at first have on its way, or unread at a replica that has stopped. It grows with the link. */
export const FIRST_WINDOW_BYTES: number = 8 * 1024 * 1024;

export const SERVER_OPTIONS: ServerOptions = {
  "grpc.max_receive_message_length": REQUEST_BYTES_MAX,
  "grpc.enable_channelz": 0,
};

/** For a service that takes forwarded commands. */
export const FORWARDING_SERVER_OPTIONS: ServerOptions = {
  ...SERVER_OPTIONS,
  "grpc.max_receive_message_length": MESSAGE_BYTES_MAX + FRAMING_BYTES,
};

export const CLIENT_OPTIONS: ChannelOptions = {
  ...SERVER_OPTIONS,
  "grpc.max_receive_message_length": MESSAGE_BYTES_MAX + FRAMING_BYTES,
  // Otherwise every channel to one address shares a socket, which puts heartbeats behind snapshots.
  "grpc.use_local_subchannel_pool": 1,
  // Calls fail at once during a backoff, so it must stay well below any heartbeat timeout.
  "grpc.initial_reconnect_backoff_ms": 50,
  "grpc.max_reconnect_backoff_ms": 200,
  "grpc.enable_retries": 0,
  // Even with no retries, grpc-js would report a write as done once it has a copy to resend.
  "grpc.per_rpc_retry_buffer_size": 0,
  "grpc.enable_http_proxy": 0,
  "grpc.service_config_disable_resolution": 1,
  "grpc-node.flow_control_window": FIRST_WINDOW_BYTES,
};
