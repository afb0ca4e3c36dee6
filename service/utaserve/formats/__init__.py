"""Imports tables and XMCDA, and exports plots, workbooks, reports and XMCDA."""
