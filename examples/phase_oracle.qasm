// A phase oracle: it gives -1 to 1100 and 1101, whatever the idle q[3] holds.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[4];
x q[2];
h q[2];
ccx q[0], q[1], q[2];
h q[2];
x q[2];
