Stepper stepper{Model<2>{}, periodic_square(2)};
State<2, 2> state;
