"""What is wrong with a pump, from its own readings and physics. It needs no failure on record.

A `Window` of days gives `Gauges`, each against its well's normal. Those give signs, and the table
of troubles gives the signs a name. No row's result depends on the other rows.
"""
