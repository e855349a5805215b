/** What both ends of a `cairn.v1` session agree on besides its messages. */
export const TRANSPORT = Object.freeze({
  /** The largest gRPC message that a server takes, and by default a client. */
  messageBytes: 16 * 1024 * 1024,
  /** The largest `Requests` that may be sent in pieces. */
  joinedMessageBytes: 24 * 1024 * 1024,
  /** How far an answer's framing, error text or stored result may take it past the client's limit. */
  answerSlackBytes: 512 * 1024,
  /** Request header: the client's limit on the keys and values in one message of answers. */
  messageBytesHeader: "cairn-max-message-bytes",
  /** Request header: the client's previous session, which the server then ends at once. */
  replacesHeader: "cairn-replaces",
  /** A view or a scan that is unused for this long is closed. */
  idleMs: 5 * 60_000,
  lanes: 63,
});
