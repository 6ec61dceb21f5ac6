// Prints the errors that AsyncAPI's own parser finds in each file, as a JSON list of lists.
const { Parser } = require("@asyncapi/parser");
const { readFileSync } = require("node:fs");

(async () => {
  const errors = [];
  for (const file of process.argv.slice(2)) {
    const found = await new Parser().validate(readFileSync(file, "utf8"));
    errors.push(found.filter((each) => each.severity === 0).map((e) => `${e.path}: ${e.message}`));
  }
  console.log(JSON.stringify(errors));
})();
