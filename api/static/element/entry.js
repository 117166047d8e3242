// Served as /v1/configurator.js, so the path starts from there.
import "../static/element/element.js";
