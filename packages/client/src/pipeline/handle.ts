import { CairnError } from "@cairnkv/contract";
import type { Connection } from "../transport/connection.js";
import type { Call } from "./call.js";

/** A scan inside a transaction or a snapshot fails as its view does. */
export type HandleKind = "transaction" | "snapshot" | "scan" | "watch" | "job";

/** Something open on the server. It lives in one session, and dies with it. */
export class Handle {
  readonly kind: HandleKind;
  /** The call that opens it, and that call's id. */
  opening: Call | undefined;
  id = 0;
  /** Where that call was sent, once it has been. */
  connection: Connection | undefined;
  /** Data has come from it, so it cannot be opened anew without showing two states. */
  observed = false;
  /** The server holds nothing for it, or has been told to let go. */
  released = false;
  /** Why it could not be opened. */
  openFailure: CairnError | undefined;

  constructor(kind: HandleKind) {
    this.kind = kind;
  }

  get lost(): boolean {
    return this.connection?.failure !== undefined;
  }

  /** Why it cannot be used, if it cannot. */
  get failure(): CairnError | undefined {
    return this.openFailure ?? (this.lost ? this.lostError() : undefined);
  }

  lostError(): CairnError {
    const message = `The ${this.kind} was lost with the connection to the server. Start a new one.`;
    const code = this.kind === "transaction" ? "TRANSACTION_ENDED" : "UNAVAILABLE";
    return new CairnError(code, message, { reason: "lost", cause: this.connection?.failure });
  }

  /** The server cannot tell what kind of thing an id named once it has let go of it. */
  explain(error: CairnError): CairnError {
    const gone = error.code === "UNAVAILABLE" && error.reason === "expired";
    return gone && this.kind === "transaction" ? transactionExpired(error) : error;
  }
}

export function transactionExpired(cause?: CairnError): CairnError {
  const message = "The transaction has expired. Begin a new one.";
  return new CairnError("TRANSACTION_ENDED", message, { reason: "expired", cause });
}
