"""The noisy device models, listed without loading the SDK."""

from rmn_search.backends.protocol import Backend

# The fake backends of the Falcon generation and later, by family and number of qubits.
_FAKES = {
    ("Heron", 156): "fez marrakesh kingston aachen boston pittsburgh",
    ("Heron", 133): "torino",
    ("Nighthawk", 120): "berlin miami",
    ("Eagle", 127): "brisbane brussels cusco kawasaki kyiv osaka quebec sherbrooke strasbourg "
    "washington",
    ("Egret", 33): "prague",
    ("Falcon", 27): "algiers auckland cairo geneva hanoi kolkata montreal mumbai paris peekskill "
    "sydney toronto",
    ("Falcon", 16): "guadalupe",
    ("Falcon", 7): "casablanca jakarta lagos nairobi oslo perth",
    ("Falcon", 5): "athens belem bogota lima manila quito rome santiago",
}
# These two are made up, and no snapshot of a device.
_INVENTED = [
    ("nighthawk", "Noise model with Nighthawk's layout; its errors are not representative", 120),
    ("fractional", "Noise model of a made-up device with fractional gates", 5),
]
# Two current Herons, a Nighthawk, and a small device that is quick to load.
_FEATURED = ("fez", "pittsburgh", "miami", "manila")

# The most qubits on which the noise is simulated.
SIMULATED_QUBITS = 24


def virtual_backends() -> list[Backend]:
    snapshots = [
        (name, f"Noise model of ibm_{name} ({family}), from a calibration snapshot", qubits)
        for (family, qubits), names in _FAKES.items()
        for name in names.split()
    ]
    return [
        Backend(
            f"ibm:fake_{name}",
            "virtual",
            description,
            qubits,
            simulated_qubits=min(qubits, SIMULATED_QUBITS),
            featured=name in _FEATURED,
        )
        for name, description, qubits in snapshots + _INVENTED
    ]
