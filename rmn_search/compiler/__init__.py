"""Compiles an oracle and the diffusion to a device's native gates. Knows no provider.

`oracle` turns a problem into an `OracleCircuit`. `construction` places that circuit on a device in
several ways, with the angles left as parameters. `lowering` binds a schedule's angles and emits
native gates. `simulator_circuit` does the same job for a noiseless simulator.
"""
