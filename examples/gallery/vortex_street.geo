// Schäfer and Turek's channel, with a cylinder just below its middle.
length = 2.2;
height = 0.41;
radius = 0.05;

Point(1) = {0, 0, 0};
Point(2) = {length, 0, 0};
Point(3) = {length, height, 0};
Point(4) = {0, height, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0.2, 0.2, 0};
Point(6) = {0.2 + radius, 0.2, 0};
Point(7) = {0.2, 0.2 + radius, 0};
Point(8) = {0.2 - radius, 0.2, 0};
Point(9) = {0.2, 0.2 - radius, 0};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1 : 4};
Curve Loop(2) = {5 : 8};
Plane Surface(1) = {1, 2};
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5 : 8};
Physical Surface("fluid") = {1};

// The cells grow with the distance from the cylinder.
Field[1] = MathEval;
Field[1].F = "Min(0.0035 + 0.23 * (Sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05), 0.017 + 0.005 * x)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
