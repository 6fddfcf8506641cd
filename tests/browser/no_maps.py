"""Saving the time that maps take to draw without a graphics card."""

_NO_WEBGL = """{
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...options) {
        return kind.startsWith("webgl") ? null : getContext.call(this, kind, ...options);
    };
}"""


def without_maps(visitor):
    """For a test that looks at no map. The server still builds and sends each one."""
    visitor.context.add_init_script(_NO_WEBGL)
    return visitor
