import { libraryOverCommonJs } from "../../tsup.base.js";

export default libraryOverCommonJs;
