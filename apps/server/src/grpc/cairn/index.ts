export { type CairnService, type CairnServiceOptions, createCairnService } from "./service.js";
