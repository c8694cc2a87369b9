"""Reading the page as a planner does."""

from urllib.parse import urlencode

from playwright.sync_api import expect


def open_board(page, server, plant="jam"):
    page.goto(f"{server.url}?{urlencode({'plant': plant})}")
    expect(page.locator("#connection")).to_have_text("Live")


def open_file(page, folder, html):
    """With the network off, as a saved board must work."""
    path = folder / "board.html"
    path.write_text(html, encoding="utf-8")
    page.context.set_offline(True)
    page.goto(path.as_uri())
    expect(page.locator("#gantt")).to_be_visible()


def rows(page, panel):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{panel} .content tbody tr").evaluate_all(cells)


def spans(page, selector, length):
    """Where the elements stand on an axis of this length, as measured on the screen."""
    measure = """(nodes, length) => nodes.map(node => {
        const canvas = node.closest(".canvas").getBoundingClientRect();
        const { left, right } = node.getBoundingClientRect();
        const position = x => length * (x - canvas.left) / canvas.width;
        return [left, right].map(x => Math.round(10 * position(x)) / 10);
    })"""
    found = page.locator(f".canvas {selector}").evaluate_all(measure, length)
    return [tuple(span) for span in found]
