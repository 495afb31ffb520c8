// A bit-flip oracle for a + b = 5, where a and b have two bits each, the high bit first.
// Run it with search_qubits 0,1,2,3 and flag_qubit 4. It marks 1011 and 1110.
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] a;
qubit[2] b;
qubit flag;
qubit[2] carry;

// Adds x to y. The carry out of the low bits goes to low, and the sum's third bit to high.
gate add x1, x0, y1, y0, low, high {
  ccx x0, y0, low;
  cx x0, y0;
  ccx x1, y1, high;
  cx x1, y1;
  ccx low, y1, high;
  cx low, y1;
}

add a[0], a[1], b[0], b[1], carry[0], carry[1];
ctrl @ negctrl @ ctrl @ x carry[1], b[0], b[1], flag;
inv @ add a[0], a[1], b[0], b[1], carry[0], carry[1];
