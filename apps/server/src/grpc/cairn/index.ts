export { createCairnService } from "./service.js";
