// Jobs that fill the form.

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
