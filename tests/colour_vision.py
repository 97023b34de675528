"""How far apart two colours look, with normal vision and with each kind of dichromacy.

The simulation is that of Machado, Oliveira and Fernandes (2009) at full severity, applied to
linear RGB. The distance is CIEDE2000, in which about 2 is the least that can be noticed.
"""

import numpy as np

VISIONS = {
    "normal": np.eye(3),
    "protanopia": np.array(
        [
            [0.152286, 1.052583, -0.204868],
            [0.114503, 0.786281, 0.099216],
            [-0.003882, -0.048116, 1.051998],
        ]
    ),
    "deuteranopia": np.array(
        [
            [0.367322, 0.860646, -0.227968],
            [0.280085, 0.672501, 0.047413],
            [-0.011820, 0.042940, 0.968881],
        ]
    ),
    "tritanopia": np.array(
        [
            [1.255528, -0.076749, -0.178779],
            [-0.078411, 0.930809, 0.147602],
            [0.004733, 0.691367, 0.303900],
        ]
    ),
}
_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def seen(colours, vision):
    """CIELAB coordinates of colours such as "#d73027", of shape (3, colours)."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = _TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1) / _TO_XYZ.sum(axis=1)[:, None]
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * (29 / 6) ** 2 / 3 + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def ciede2000(first, second):
    (l1, a1, b1), (l2, a2, b2) = first, second

    def saturation(chroma):
        return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

    def cos(degrees):
        return np.cos(np.radians(degrees))

    stretch = 1.5 - saturation((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    c1, c2 = np.hypot(stretch * a1, b1), np.hypot(stretch * a2, b2)
    h1, h2 = (np.degrees(np.arctan2(b, stretch * a)) for a, b in [(a1, b1), (a2, b2)])
    turn = (h2 - h1 + 180) % 360 - 180
    hue, chroma, from_middle = (h1 + turn / 2) % 360, (c1 + c2) / 2, (l1 + l2) / 2 - 50
    t = 1 - 0.17 * cos(hue - 30) + 0.24 * cos(2 * hue) + 0.32 * cos(3 * hue + 6)
    t = t - 0.2 * cos(4 * hue - 63)
    light = (l2 - l1) / (1 + 0.015 * from_middle**2 / np.sqrt(20 + from_middle**2))
    vivid = (c2 - c1) / (1 + 0.045 * chroma)
    tint = 2 * np.sqrt(c1 * c2) * np.sin(np.radians(turn / 2)) / (1 + 0.015 * chroma * t)
    blue = -2 * saturation(chroma) * np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    return np.sqrt(light**2 + vivid**2 + tint**2 + blue * vivid * tint)


def distances(first, second):
    """The least distance that any vision gives, of shape (len(first), len(second))."""
    each = [ciede2000(seen(first, v)[:, :, None], seen(second, v)[:, None]) for v in VISIONS]
    return np.min(each, axis=0)
