description: With an operator at the dashboard, a click on a picture teaches the vision a colour.
actors:
  vision:
    inputs:
      click: operator.click
