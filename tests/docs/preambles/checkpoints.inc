Stepper stepper{Model<2>{}, periodic_square(2)};
Vector<2> density(Vector<2> x);
Vector<2> velocity(Vector<2> x);
