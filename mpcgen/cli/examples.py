"""`mpcgen examples`"""

from mpcgen.cli.output import JsonFlag, command


def examples(as_json: JsonFlag = False) -> None:
    """List the bundled scenarios. Each name is a valid INPUT."""
    from mpcgen.formats.load import example_files, load_scenario

    with command(as_json) as output:
        listed = []
        files = example_files()
        for name, path in files.items():
            scenario = load_scenario(path)
            output.line(f"{name:{max(map(len, files))}}  {scenario.title}")
            listed.append(
                {
                    "name": name,
                    "title": scenario.title,
                    "method": scenario.method,
                    "sections": len(scenario.runs),
                    "length_m": sum(section.length for section in scenario.sections),
                    "path": str(path),
                }
            )
        output.line("\nTry `mpcgen run NAME`, or get a copy to edit with `mpcgen init FILE --example NAME`.")
        output.finish({"examples": listed})
