Stepper coarse{Model<2>{}, periodic_square(2)};
Stepper fine{Model<2>{}, periodic_square(4)};
State<2, 2> on_coarse;
State<2, 2> on_fine;
