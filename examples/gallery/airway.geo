// A planar airway that branches three times, drawn in millimetres and saved in metres. The mouth is
// at the origin, and the trunk points down. The proportions are schematic.
SetFactory("OpenCASCADE");
Mesh.ScalingFactor = 1e-3;
Mesh.MeshSizeMax = 0.4;

// For each generation; a branch turns away from its parent by that many degrees.
lengths[] = {12, 11, 8.5, 6.5};
widths[] = {4, 3, 2.2, 1.7};
turns[] = {0, 40, 32, 26};

// Branch b has the daughters 2 b and 2 b + 1, and ends at (tip_x[b], tip_y[b]).
tip_x[0] = 0;
tip_y[0] = 0;
heading[0] = -Pi / 2;
For generation In {0 : 3}
  For b In {2^generation : 2^(generation + 1) - 1}
    parent = Floor(b / 2);
    length = lengths[generation];
    width = widths[generation];
    heading[b] = heading[parent] + (2 * (b % 2) - 1) * turns[generation] * Pi / 180;
    tip_x[b] = tip_x[parent] + length * Cos(heading[b]);
    tip_y[b] = tip_y[parent] + length * Sin(heading[b]);
    // A parent reaches a little past its tip, to fill the fork.
    Rectangle(b) = {tip_x[parent], tip_y[parent] - width / 2, 0,
                    length + (generation < 3) * width / 4, width};
    Rotate{{0, 0, 1}, {tip_x[parent], tip_y[parent], 0}, heading[b]}{Surface{b};}
  EndFor
EndFor
BooleanUnion(16) = {Surface{1}; Delete;}{Surface{2 : 15}; Delete;};

mouth() = Curve In BoundingBox{-widths[0], -1, -1, widths[0], 1, 1};
ends() = {};
For b In {8 : 15}
  ends() += Curve In BoundingBox{tip_x[b] - 1, tip_y[b] - 1, -1, tip_x[b] + 1, tip_y[b] + 1, 1};
EndFor
walls() = Curve{:};
walls() -= {mouth(), ends()};
Physical Curve("mouth") = mouth();
Physical Curve("ends") = ends();
Physical Curve("walls") = walls();
Physical Surface("gas") = {16};
