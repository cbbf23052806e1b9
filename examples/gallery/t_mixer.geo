// A T-mixer, drawn in micrometres and saved in metres. Two square channels meet head-on along x,
// and leave together along y.
SetFactory("OpenCASCADE");
Mesh.ScalingFactor = 1e-6;

depth = 100;
width = 200;  // of the outlet channel
arm = 250;    // from the middle to an inlet
length = 800; // from the junction to the outlet

Box(1) = {-arm, -depth, 0, 2 * arm, depth, depth};
Box(2) = {-width / 2, 0, 0, width, length, depth};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

far = 2 * length;
left() = Surface In BoundingBox{-far, -far, -far, 1 - arm, far, far};
right() = Surface In BoundingBox{arm - 1, -far, -far, far, far, far};
outlet() = Surface In BoundingBox{-far, length - 1, -far, far, far, far};
walls() = Surface{:};
walls() -= {left(), right(), outlet()};
Physical Surface("benzene inlet") = left();
Physical Surface("cyclohexane inlet") = right();
Physical Surface("outlet") = outlet();
Physical Surface("walls") = walls();
Physical Volume("liquid") = {3};

// The streams meet on the plane x = 0.
Field[1] = MathEval;
Field[1].F = "Min(4.6 + 0.18 * Abs(x), 20)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
