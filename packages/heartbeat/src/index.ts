export type { Clock } from "./clock.js";
export type { PeerStatus } from "./detector.js";
export { HeartbeatMonitor, type MonitorEvent, type MonitorOptions } from "./monitor.js";
export { HeartbeatSender, type SenderOptions } from "./sender.js";
