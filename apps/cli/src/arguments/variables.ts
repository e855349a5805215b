import { quote } from "@cairnkv/contract";
import { asFailure, usage } from "../failure.js";
import { onOrOff } from "./values.js";

/** For a flag that takes no value. Commander would take any value of its variable, "false" too, as true. */
export function switchVariable(name: string, environment: NodeJS.ProcessEnv): boolean {
  const text = environment[name] ?? "off";
  try {
    return onOrOff(text);
  } catch (error) {
    throw usage(`The variable ${name} is ${quote(text)}. ${asFailure(error).message}`);
  }
}
