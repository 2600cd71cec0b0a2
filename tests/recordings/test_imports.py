from graphlib import TopologicalSorter

import grimp

from conneeg.recordings.formats import FORMATS


def test_no_module_of_the_readers_imports_itself_by_way_of_others():
    """Imports inside functions count, and so do the readers that are loaded by name."""
    graph = grimp.build_graph("conneeg", cache_dir=None)
    imports = {
        module: graph.find_modules_directly_imported_by(module)
        for module in graph.find_descendants("conneeg.recordings")
    }
    readers = {f"conneeg.recordings.readers.{format.module}" for format in FORMATS if format.module}
    imports["conneeg.recordings.reading"] |= (readers | {f"{one}.reader" for one in readers}) & imports.keys()
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("conneeg.recordings.readers.text.reader") < order.index("conneeg.recordings.reading")
