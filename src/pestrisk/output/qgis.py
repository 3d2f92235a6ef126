"""QGIS style files, which QGIS applies when it finds one beside a raster of the same name."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pestrisk.output.scales import Scale


def style_text(scale: Scale) -> str:
    """The content of a `.qml` file that paints band 1 with `scale`."""
    swatches = scale.by_value
    root = Element("qgis", version="3.28.0", styleCategories="Symbology")
    band = {"type": "singlebandpseudocolor", "band": "1", "opacity": "1", "alphaBand": "-1"}
    renderer = SubElement(SubElement(root, "pipe"), "rasterrenderer", band)
    renderer.set("classificationMin", f"{swatches[0].upper:g}")
    renderer.set("classificationMax", f"{swatches[-1].upper:g}")
    ramp = {"colorRampType": "DISCRETE", "clip": "0"}
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", ramp)
    for swatch in swatches:
        upper = "inf" if swatch is swatches[-1] else f"{swatch.upper:g}"
        SubElement(shader, "item", value=upper, color=swatch.colour, label=swatch.label, alpha="255")
    indent(root)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"
