"""Reading a valve page in the browser."""

TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def middle(page, link):
    return page.evaluate("link => middleOf(view, NET.links.indexOf(link)).slice(0, 2)", link)


def rows(page, table):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{table} tbody tr").evaluate_all(script)


def colour_of(page, link):
    page.evaluate(TWO_FRAMES)
    script = "([x, y]) => [...view.canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    return "#{:02x}{:02x}{:02x}".format(*page.evaluate(script, middle(page, link)))
