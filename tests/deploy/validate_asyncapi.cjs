// Prints the official parser's errors in an AsyncAPI document, as a JSON list.
const { Parser, fromFile } = require("@asyncapi/parser");

const ERROR = 0;

fromFile(new Parser(), process.argv[2])
  .validate()
  .then((findings) => {
    const errors = findings.filter((finding) => finding.severity === ERROR);
    console.log(JSON.stringify(errors.map((error) => `${error.path.join(".")}: ${error.message}`)));
  });
