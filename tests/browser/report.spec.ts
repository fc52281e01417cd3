import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, type Page, test } from "@playwright/test";
import { layoutFaults } from "./faults.js";

const ROOT = resolve(import.meta.dirname, "../..");
const RELC = process.env.RELC ?? join(ROOT, "target/debug/relc");
const EXAMPLES = modelsIn("examples");
const AWKWARD = modelsIn("tests/browser/models");
const WIDTHS = { desktop: 1280, tablet: 768, phone: 360 };
/** A4 less the report's margins, in pixels. */
const PAPER = { width: 688, height: 1001 };

function modelsIn(folder: string): string[] {
  const names = readdirSync(join(ROOT, folder)).filter((name) => name.endsWith(".rel"));
  return names.map((name) => join(ROOT, folder, name));
}

/** Gives the address of the report. */
function writeReport(model: string, flags: string[] = []): string {
  const report = test.info().outputPath("report.html");
  const ran = spawnSync(RELC, ["report", model, "-o", report, ...flags], { encoding: "utf8" });
  expect(ran.stderr).toContain(`wrote ${report}`);
  return pathToFileURL(report).href;
}

/** With `SCREENSHOTS` set, leaves pictures in test-results/ for a look by eye. */
async function picture(page: Page, name: string): Promise<void> {
  if (process.env.SCREENSHOTS !== undefined) {
    await page.screenshot({ path: test.info().outputPath(`${name}.png`), fullPage: true });
  }
}

async function checkPrint(page: Page): Promise<void> {
  await page.setViewportSize(PAPER);
  await page.emulateMedia({ media: "print" });
  expect(await page.evaluate(layoutFaults), "in print").toEqual([]);
  await expect(page.locator("nav")).toBeHidden();
  for (const table of await page.locator("details table").all()) {
    await expect(table).toBeVisible();
  }
  const heights = await page
    .locator("svg")
    .evaluateAll((all) => all.map((svg) => svg.getBoundingClientRect().height));
  expect(Math.max(0, ...heights), "the tallest drawing").toBeLessThan(PAPER.height);
  await page.pdf({ path: test.info().outputPath("print.pdf"), format: "A4" });
}

for (const model of modelsIn("examples/jobs")) {
  test(`${basename(model, ".rel")} is answered on the first screen`, async ({ page }) => {
    await page.setViewportSize({ width: WIDTHS.desktop, height: 800 });
    await page.goto(writeReport(model, ["--tolerance", "0.05"]));
    await expect(page.locator("#not-solved")).toHaveCount(0);
    await expect(page.locator(".answer")).toBeInViewport({ ratio: 1 });
    for (const card of await page.locator(".card").all()) {
      await expect(card).toBeInViewport({ ratio: 1 });
    }
    for (const [name, width] of Object.entries(WIDTHS)) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate(layoutFaults), `on a ${name}`).toEqual([]);
      await picture(page, name);
    }
    await checkPrint(page);
  });
}

for (const model of [...EXAMPLES, join(ROOT, "src/cli/starter.rel"), ...AWKWARD]) {
  test(basename(model, ".rel"), async ({ page }) => {
    const address = writeReport(model);
    const requests: string[] = [];
    const complaints: string[] = [];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    page.on("pageerror", (error) => complaints.push(error.message));
    await page.goto(address);

    const lines = readFileSync(model, "utf8").trimEnd().split("\n");
    expect(await page.locator("#model > .source li").allTextContents()).toEqual(lines);
    if (!AWKWARD.includes(model)) {
      await expect(page.locator("#not-solved")).toHaveCount(0);
      await expect(page.locator("#over-time svg, #safety-integrity svg")).toHaveCount(2);
    }
    for (const [name, width] of Object.entries(WIDTHS)) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate(layoutFaults), `on a ${name}`).toEqual([]);
      await picture(page, name);
    }
    await checkPrint(page);
    for (const summary of await page.locator("details:not([open]) summary").elementHandles()) {
      await summary.evaluate((element: HTMLElement) => element.click());
    }
    await page.emulateMedia({ media: "screen" });
    await page.setViewportSize({ width: WIDTHS.phone, height: 800 });
    expect(await page.evaluate(layoutFaults), "with all tables open").toEqual([]);

    expect(requests).toEqual([address]);
    expect(complaints).toEqual([]);
  });
}

test("a block folds and opens without a script", async ({ page }) => {
  await page.goto(writeReport(join(ROOT, "tests/browser/models/structured.rel")));
  const row = page.locator("#money tr", { hasText: "booster[30].parts" });
  const heading = page.locator("#money summary", { hasText: "booster[…]" });
  await expect(row).toBeVisible();
  await heading.click();
  await expect(row).toBeHidden();

  const inside = page.locator("#what-must-work details", { hasText: "7 of 9 well" });
  await expect(inside.getByText("well[&amp; <b>]")).toBeHidden();
  await inside.locator("summary").click();
  await expect(inside.getByText("well[&amp; <b>]")).toBeVisible();
  await expect(page.locator("script")).toHaveCount(0);

  await page.emulateMedia({ media: "print" });
  await expect(row).toBeVisible();
  await expect(heading).toBeVisible();
});

test("the layout check sees overlap and overflow", async ({ page }) => {
  await page.setContent(`
    <svg width="9000" height="50" font-size="12">
      <text x="10" y="20">one</text><text x="15" y="22">two</text><text x="-9" y="45">cut</text>
    </svg>`);
  expect(await page.evaluate(layoutFaults)).toEqual([
    "the page is wider than the window",
    '"two" overlaps "one"',
    '"cut" sticks out',
  ]);
});
