"""The workbench: a page on this machine in which a pest is fitted by hand."""
