// How a file was understood.

import { byId, fold, h, unfold } from "./dom.js";
import { counted } from "./format.js";
import { badge, heading, notes, table } from "./parts.js";
import { COLUMNS } from "./upload-form.js";

export function readingReport({ rows, columns, notes: guesses, skipped, skipped_count: left }, kind) {
  const words = { ...COLUMNS[kind], sojourn: "Length of the whole stay" };
  const pairs = Object.entries(columns).map(([meaning, header]) =>
    h("div", {}, h("dt", {}, words[meaning] ?? meaning.replaceAll("_", " ")), h("dd", {}, header)),
  );
  const place = ({ sheet, row }) => (sheet ? `${sheet}, ${row}` : String(row));
  const caption = left > skipped.length ? `The first ${skipped.length} of them` : "Skipped rows";
  return h(
    "section",
    { id: "reading" },
    heading(
      `Read as a ${kind}`,
      badge(`${counted(rows, "row")} used`),
      left > 0 && badge(`${counted(left, "row")} skipped`, "warn"),
    ),
    h("dl", { class: "columns" }, pairs),
    h("p", {}, h("button", { type: "button", class: "link", onclick: correct }, "Is a column wrong?")),
    notes(guesses, "About the reading"),
    left > 0 &&
      fold(
        "skipped",
        "Why rows were skipped",
        table(
          caption,
          ["Row", "Reason"],
          skipped.map((each) => [place(each), each.reason]),
          "tall words",
        ),
      ),
  );
}

function correct() {
  unfold(byId("columns"));
  byId("columns").parentElement.querySelector("select").focus();
}
