import { library, withInternalEntry } from "../../tsup.base.js";

export default withInternalEntry(library);
