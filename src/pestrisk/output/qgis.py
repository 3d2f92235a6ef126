"""QGIS styles: of a raster, beside which it lies under the same name, and of zones."""

from html import escape

from pestrisk.output.scales import NO_DATA, Scale, Swatch

DOCUMENT = """<!DOCTYPE qgis>
<qgis version="3.28.0" styleCategories="Symbology">{}</qgis>
"""
RASTER = """
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1"
        classificationMin="{least:g}" classificationMax="{most:g}">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">{items}
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
"""
ITEM = """
          <item value="{upper:g}" color="{colour}" label="{label}" alpha="255" />"""
ZONES = """
  <renderer-v2 type="graduatedSymbol" attr="coalesce(100 * &quot;suitable_share&quot;, -1)">
    <ranges>{ranges}
    </ranges>
    <symbols>{symbols}
    </symbols>
  </renderer-v2>
"""
RANGE = """
      <range lower="{lower}" upper="{upper}" symbol="{number}" label="{label}" />"""
SYMBOL = """
      <symbol type="fill" name="{number}">
        <layer class="SimpleFill">
          <prop k="color" v="{colour}" />
          <prop k="outline_color" v="#666666" />
          <prop k="outline_width" v="0.1" />
        </layer>
      </symbol>"""


def raster_style(scale: Scale) -> str:
    """The content of a `.qml` file that paints band 1 with `scale`."""
    swatches = scale.by_value
    items = ""
    for swatch in swatches:
        upper = float("inf") if swatch is swatches[-1] else swatch.upper
        items += ITEM.format(upper=upper, colour=swatch.colour, label=escape(swatch.label))
    return DOCUMENT.format(RASTER.format(least=swatches[0].upper, most=swatches[-1].upper, items=items))


def zone_style(scale: Scale) -> str:
    """It paints the suitable share in %."""
    ranges = symbols = ""
    lower = -1.0
    for number, swatch in enumerate((Swatch(lower, NO_DATA, "no data"), *scale.swatches)):
        label = f"{swatch.label} %" if swatch.upper > 0 else swatch.label
        ranges += RANGE.format(lower=lower, upper=swatch.upper, number=number, label=escape(label))
        symbols += SYMBOL.format(number=number, colour=swatch.colour)
        lower = swatch.upper
    return DOCUMENT.format(ZONES.format(ranges=ranges, symbols=symbols))
