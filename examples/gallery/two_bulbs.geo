// Half a section through Duncan and Toor's two bulbs, drawn in millimetres and saved in metres. x is
// the radius and y the axis; bulb a is below, and bulb b above.
Mesh.ScalingFactor = 1e-3;

// The capillary is 85.9 mm long, and its calibrated length over area is 25.81 per mm. That includes
// the resistance of the gas before both mouths, which adds 0.8216 radii at each (Rayleigh's end
// correction). So the bore is the root of (length + 2 * 0.8216 * bore) / (Pi * bore^2) = 25.81.
length = 85.9;
calibrated = 25.81;
bore = (0.8216 + Sqrt(0.8216^2 + Pi * calibrated * length)) / (Pi * calibrated);
volumes[] = {78630, 77990};

// Each bulb is a polygon whose body of revolution has the right volume on a mesh of any size.
sides = 16;
shrinkage = Cos(Pi / (2 * sides))^2;  // its volume over that of the sphere through its corners
fine = bore / 2;
coarse = 6;

For bulb In {0 : 1}
  up = 2 * bulb - 1;
  radius = (3 * volumes[bulb] / (4 * Pi * shrinkage))^(1 / 3);
  first = 100 * bulb + 1;
  Point(first) = {bore, up * length / 2, 0, fine};
  centre = length / 2 + radius - bore * Tan(Pi / (2 * sides));
  For k In {1 : sides}
    across = (k < sides) ? radius * Sin(k * Pi / sides) : 0;
    Point(first + k) = {across, up * (centre - radius * Cos(k * Pi / sides)), 0, coarse};
    Line(first + k) = {first + k - 1, first + k};
  EndFor
  Point(first + 50) = {0, up * length / 2, 0, fine};
  Line(first + 50) = {first + sides, first + 50};
  Line(first + 51) = {first + 50, first};
  Curve Loop(first) = {first + 1 : first + sides, first + 50, first + 51};
  Plane Surface(first) = {first};
EndFor

// The capillary has long cells, which shorten towards its mouths.
Line(201) = {1, 101};
Line(202) = {51, 151};
Curve Loop(201) = {52, 201, -152, -202};
Plane Surface(201) = {201};
Transfinite Curve{52, 152} = 3;
Transfinite Curve{201, 202} = 31 Using Bump 0.05;
Transfinite Surface{201};

Physical Curve("glass") = {2 : sides + 1, 102 : sides + 101, 201};
Physical Curve("axis") = {51, 151, 202};
Physical Surface("gas") = {1, 101, 201};
