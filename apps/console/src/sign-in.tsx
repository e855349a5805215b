import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { signIn } from "./api/token.js";
import { Dialog, VERBATIM } from "./ui/controls.js";
import { Notice } from "./ui/states.js";

export function SignIn({ refusal }: { refusal: string | undefined }): VNode {
  const [secret, setSecret] = useState("");
  const [problem, setProblem] = useState(refusal);
  const submit = (event: Event): void => {
    event.preventDefault();
    // Anything else could not be sent in a header.
    if (/^[!-~]{1,1024}$/.test(secret.trim())) signIn(secret.trim());
    else setProblem("That is not a token. Paste it whole, with nothing around it.");
  };
  return (
    <Dialog title="Sign in to Cairn">
      <form onSubmit={submit}>
        <p>
          This server asks for an access token. An administrator makes one with{" "}
          <code>cairn token create</code>. It is kept until you close this tab.
        </p>
        {problem && <Notice tone="bad">{problem}</Notice>}
        <label class="field">
          Token
          <input
            {...VERBATIM}
            type="password"
            required
            onInput={(event) => setSecret(event.currentTarget.value)}
          />
        </label>
        <div class="actions">
          <button type="submit" class="primary">
            Sign in
          </button>
        </div>
      </form>
    </Dialog>
  );
}
