"""The live view: a page in the browser that shows a robot and drives it. docs/live_view.md is its manual."""
