// The cross-section of a drum with a rod off its axis, in millimetres.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.5};
Circle(2) = {0.18, 0, 0, 0.15};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1, 2};

Physical Curve("rim") = {1};
Physical Curve("rod") = {2};
Physical Surface("liquid") = {1};
Mesh.MeshSizeMax = 0.012;
