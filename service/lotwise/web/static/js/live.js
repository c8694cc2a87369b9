// The entry point of the served page: one plant's board, or the list of plants.

import { plantPath, request } from "./api.js";
import { Board, showPanel } from "./board.js";
import { element, fill, find, table } from "./dom.js";
import { follow } from "./follow.js";
import { rejectsTable } from "./lists.js";
import { WhatIf } from "./what-if.js";

const address = (plant) => `?${new URLSearchParams({ plant })}`;

function showWaiting(text) {
  find("#waiting").hidden = !text;
  fill(find("#waiting"), text);
}

function followPlant(plant) {
  const board = new Board({ isLive: true });
  let live = null;
  const showPreview = (view) => {
    find("#preview").hidden = !view;
    find("#actions").hidden = Boolean(view);
    board.show(view ?? live);
    scrollTo(0, 0);
  };
  const whatIf = new WhatIf(plant, showPreview);
  find("#preview button").onclick = () => showPreview(null);
  find("#ask").onclick = () => whatIf.focus();
  find("#save").onclick = () => save(plant).catch((error) => alert(`Not saved. ${error.message}`));
  const waiting = `There is no schedule for “${plant}” yet. It will appear here once there is one.`;
  follow(plantPath(plant, "view"), {
    onMissing: () => live || showWaiting(waiting),
    onChange(view) {
      live = view;
      showWaiting(!view.timetable && waiting);
      if (view.timetable) whatIf.offer(view.timetable);
      if (!find("#preview").hidden) return;
      find("#actions").hidden = !view.timetable;
      board.show(view);
    },
  });
}

async function save(plant) {
  const page = await (await request(plantPath(plant, "board.html"))).blob();
  const link = element("a", { href: URL.createObjectURL(page), download: `${plant}.html` });
  link.click();
  URL.revokeObjectURL(link.href);
}

function followPlants({ opensOnlyPlant }) {
  const search = find("#plants input");
  follow("api/view", {
    onMissing: () => showWaiting("This address does not lead to lotwise's routes."),
    onChange({ plants, rejects }) {
      if (opensOnlyPlant && plants.length === 1) return location.replace(address(plants[0]));
      search.oninput = () => showPlants(plants, search.value.toLowerCase());
      search.oninput();
      fill(find("#rejects h2"), "Rejected events that named no plant");
      showPanel("rejects", rejects.length > 0 && rejectsTable(rejects));
    },
  });
}

function showPlants(plants, search) {
  const columns = [
    { name: "Plant", cell: (id) => element("a", { href: address(id) }, id), wraps: true },
  ];
  const found = plants.filter((id) => id.toLowerCase().includes(search));
  const none = plants.length ? "No such plant." : "No plant yet. Send one with lotwise publish.";
  showPanel("plants", table(columns, found, none));
}

const query = new URLSearchParams(location.search);
Object.assign(find("#home"), { href: "?all", title: "All plants" });
if (query.get("plant")) followPlant(query.get("plant"));
else followPlants({ opensOnlyPlant: !query.has("all") });
