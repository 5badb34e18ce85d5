import { tourDirectory } from "./support/directory.ts";
import { test } from "./support/site.ts";

test("an owner connects a directory, plans and saves a rule, confirms a match and takes over", ({ site }) =>
  tourDirectory(site, async () => {}));
