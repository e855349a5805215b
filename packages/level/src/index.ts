export { CairnLevel, type CairnLevelOptions, type DatabaseSource } from "./level.js";
