"""Assess a table by group and write the report: python examples/assess_iris.py"""

from sklearn.datasets import load_iris

import pymvn

flowers = load_iris(as_frame=True)
table = flowers.data.assign(species=flowers.target_names[flowers.target])

assessment = pymvn.assess(table, by="species", univariate="shapiro_wilk")
print(assessment.tests[["group", "test", "statistic", "pvalue", "rejected"]])
print(assessment.summary)
assessment.to_html("iris.html")
