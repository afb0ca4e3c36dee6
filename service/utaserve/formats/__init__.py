"""Tables and XMCDA in; plots, workbooks, reports and XMCDA out."""
