"""The small languages of a scenario: chemical equations, rate expressions and conditions."""
