"""The colours and the images' addresses that a drawing may have. Neither can hold a script."""

import re

from surefoot.model.errors import InputError, suggestion
from surefoot.model.variables import quote

NO_PAINT = "none"

_CSS_NAMES = """
aliceblue antiquewhite aqua aquamarine azure beige bisque black blanchedalmond blue blueviolet brown burlywood
cadetblue chartreuse chocolate coral cornflowerblue cornsilk crimson cyan darkblue darkcyan darkgoldenrod
darkgray darkgreen darkgrey darkkhaki darkmagenta darkolivegreen darkorange darkorchid darkred darksalmon
darkseagreen darkslateblue darkslategray darkslategrey darkturquoise darkviolet deeppink deepskyblue dimgray
dimgrey dodgerblue firebrick floralwhite forestgreen fuchsia gainsboro ghostwhite gold goldenrod gray green
greenyellow grey honeydew hotpink indianred indigo ivory khaki lavender lavenderblush lawngreen lemonchiffon
lightblue lightcoral lightcyan lightgoldenrodyellow lightgray lightgreen lightgrey lightpink lightsalmon
lightseagreen lightskyblue lightslategray lightslategrey lightsteelblue lightyellow lime limegreen linen
magenta maroon mediumaquamarine mediumblue mediumorchid mediumpurple mediumseagreen mediumslateblue
mediumspringgreen mediumturquoise mediumvioletred midnightblue mintcream mistyrose moccasin navajowhite navy
oldlace olive olivedrab orange orangered orchid palegoldenrod palegreen paleturquoise palevioletred papayawhip
peachpuff peru pink plum powderblue purple rebeccapurple red rosybrown royalblue saddlebrown salmon sandybrown
seagreen seashell sienna silver skyblue slateblue slategray slategrey snow springgreen steelblue tan teal
thistle tomato transparent turquoise violet wheat white whitesmoke yellow yellowgreen
"""
_NAMES = (NO_PAINT, *_CSS_NAMES.split())
_HEX = re.compile(r"#([0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})")
_SCHEME = re.compile(r"[^/?#]*:")
_IMAGE_SCHEME = re.compile(r"https?://|data:image/(png|jpeg|gif|webp|avif)[;,]", re.IGNORECASE)


def checked_colour(text: str) -> str:
    """The colour in lower case. Raises InputError."""
    colour = text.strip().lower()
    if colour in _NAMES or _HEX.fullmatch(colour):
        return colour
    if _HEX.fullmatch(f"#{colour}"):
        hint = f"; did you mean '#{colour}'?"
    else:
        hint = suggestion(colour, _NAMES, 0.8) or "; write one such as '#c8a165', or a name that CSS knows"
    raise InputError(f"{quote(text)} is not a colour{hint}")


def is_image_address(text: str) -> bool:
    """A browser passes over control characters, so they could hide a scheme. An SVG could hold a script."""
    return text.isprintable() and bool(_IMAGE_SCHEME.match(text) or not _SCHEME.match(text))


def checked_address(text: str) -> str:
    if not is_image_address(text):
        kinds = "relative, or starts with https://, http:// or data:image/ and png, jpeg, gif, webp or avif"
        raise InputError(f"{quote(text)} is not the address of an image; that is {kinds}")
    return text
