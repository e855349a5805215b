import type { VNode } from "preact";
import { Shared, useShared } from "./shared.js";

const SHOWN_MS = 4000;
const message = new Shared("");
let timer: number | undefined;

export function toast(text: string): void {
  message.set(text);
  clearTimeout(timer);
  timer = setTimeout(() => message.set(""), SHOWN_MS);
}

export function Toast(): VNode {
  return <output class="toast">{useShared(message)}</output>;
}
