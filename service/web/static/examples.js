// Requests that fill the forms.

export const EXAMPLES = [
  {
    name: "One marked state",
    oracle: { type: "marked", states: ["1101000"] },
  },
  {
    name: "Who comes to dinner",
    oracle: {
      type: "expression",
      text: "(ada or bo) and (ada -> cy)\nand not (bo and dee)\nand (cy xor dee) and (eve <-> bo)",
    },
  },
  {
    name: "Factor 143",
    oracle: {
      type: "constraints",
      variables: { x: [2, 15], y: [2, 15] },
      constraints: ["x * y == 143"],
    },
    method: { name: "exact" },
    oracle_synthesis: "structure",
  },
  {
    name: "A small CNF",
    oracle: {
      type: "dimacs",
      text: "p cnf 5 6\n1 2 0\n-1 3 0\n-2 -3 0\n3 -4 5 0\n-3 4 0\n-5 -2 0\n",
    },
    method: { name: "exact" },
  },
  {
    name: "Count them blind",
    oracle: {
      type: "constraints",
      variables: { x: [0, 7], y: [0, 7] },
      constraints: ["x + y == 9", "x < y"],
    },
    blind: true,
  },
  {
    name: "Pack a knapsack",
    oracle: {
      type: "constraints",
      variables: { tent: "bool", stove: "bool", rope: "bool", lamp: "bool" },
      constraints: ["3*tent + 2*stove + 2*rope + lamp <= 4"],
      maximize: "3*tent + 3*stove + 2*rope + lamp",
    },
  },
  {
    name: "RMN under noise",
    oracle: { type: "marked", states: ["1011"] },
    method: { name: "rmn", epsilon: 1e-6 },
    backend: "ibm:fake_fez",
    sweep: true,
  },
  {
    name: "A billion states",
    oracle: { type: "marked", states: ["110100011101001011100010100110"] },
    method: { name: "rmn", start: "grover" },
    backend: "plane:simulator",
  },
];

export const EXPERIMENTS = [
  {
    name: "Three methods, no noise",
    oracles: [{ type: "random_marked", qubits: [3, 4, 5, 6], samples: 2 }],
    methods: [{ name: "rmn" }, { name: "grover" }, { name: "exact" }],
    backends: ["plane:simulator"],
  },
  {
    name: "Two noise models",
    oracles: [{ type: "random_marked", qubits: [2, 3, 4] }],
    methods: [{ name: "rmn" }, { name: "grover" }],
    backends: ["ibm:fake_manila", "ibm:fake_fez"],
    shots: 200,
  },
  {
    name: "RMN's retractions",
    oracles: [{ type: "random_marked", qubits: [4, 6, 8, 10] }],
    methods: [5, 6, 8].map((retraction) => ({ name: "rmn", retraction })),
    backends: ["plane:simulator"],
  },
];
