"""Turns a text file or a workbook into a problem, in five steps that each have a folder."""
