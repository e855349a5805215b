/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export { type Address, formatAddress, isHost, isLoopback, parseAddress } from "./address.js";
