"""Benchmark results as Markdown tables, ready for docs/validation.md."""


def print_table(title, header, rows):
    def cell(value):
        return f"{value:.2f}" if isinstance(value, float) else str(value)

    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
