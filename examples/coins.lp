\ The ways to pay 0.70 with at most five coins.
Minimize
Subject To
 amount: 0.1 tens + 0.2 twenties + 0.5 fifty = 0.7
 coins: tens + twenties + fifty <= 5
Bounds
 0 <= tens <= 3
 0 <= twenties <= 3
General
 tens twenties
Binary
 fifty
End
