"""QGIS style files, which QGIS applies when it finds one beside a raster of the same name."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pestrisk.output.colours import Scale


def style_text(scale: Scale) -> str:
    """The content of a `.qml` file that paints band 1 with `scale`."""
    root = Element("qgis", version="3.28.0", styleCategories="Symbology")
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        alphaBand="-1",
        classificationMin=f"{scale.swatches[0].upper:g}",
        classificationMax=f"{scale.swatches[-1].upper:g}",
    )
    shader = SubElement(
        SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0"
    )
    for swatch in scale.swatches:
        upper = "inf" if swatch is scale.swatches[-1] else f"{swatch.upper:g}"
        SubElement(shader, "item", value=upper, color=swatch.colour, label=swatch.label, alpha="255")
    indent(root)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"
