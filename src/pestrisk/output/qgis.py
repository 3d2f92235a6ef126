"""QGIS styles: of a raster, beside which it lies under the same name, and of zones."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pestrisk.output.scales import NO_DATA, Scale, Swatch


def raster_style(scale: Scale) -> str:
    """The content of a `.qml` file that paints band 1 with `scale`."""
    swatches = scale.by_value
    pipe = Element("pipe")
    renderer = SubElement(
        pipe,
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        alphaBand="-1",
        classificationMin=f"{swatches[0].upper:g}",
        classificationMax=f"{swatches[-1].upper:g}",
    )
    shader = SubElement(
        SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0"
    )
    for swatch in swatches:
        upper = "inf" if swatch is swatches[-1] else f"{swatch.upper:g}"
        SubElement(shader, "item", value=upper, color=swatch.colour, label=swatch.label, alpha="255")
    return _document(pipe)


def zone_style(scale: Scale) -> str:
    """It paints the suitable share in %."""
    renderer = Element("renderer-v2", type="graduatedSymbol", attr='coalesce(100 * "suitable_share", -1)')
    ranges = SubElement(renderer, "ranges")
    symbols = SubElement(renderer, "symbols")
    lower = -1.0
    for number, swatch in enumerate((Swatch(lower, NO_DATA, "no data"), *scale.swatches)):
        label = f"{swatch.label} %" if swatch.upper > 0 else swatch.label
        SubElement(
            ranges, "range", lower=str(lower), upper=str(swatch.upper), symbol=str(number), label=label
        )
        symbol = SubElement(symbols, "symbol", type="fill", name=str(number))
        fill = SubElement(symbol, "layer", {"class": "SimpleFill"})
        SubElement(fill, "prop", k="color", v=swatch.colour)
        SubElement(fill, "prop", k="outline_color", v="#666666")
        SubElement(fill, "prop", k="outline_width", v="0.1")
        lower = swatch.upper
    return _document(renderer)


def _document(content: Element) -> str:
    root = Element("qgis", version="3.28.0", styleCategories="Symbology")
    root.append(content)
    indent(root)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"
