#pragma once

// The whole library.

#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>

#include <miscible/model/diffusion.hpp>
#include <miscible/model/fractions.hpp>
#include <miscible/model/make_model.hpp>
#include <miscible/model/model.hpp>
#include <miscible/model/stress/carreau.hpp>

#include <miscible/mesh/box.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/refine.hpp>

#include <miscible/fem/assemble.hpp>
#include <miscible/fem/distance.hpp>

#include <miscible/scheme/state.hpp>
#include <miscible/scheme/stepper.hpp>

#include <miscible/io/checkpoint.hpp>
#include <miscible/io/read_mesh.hpp>
#include <miscible/io/vtu.hpp>

#include <miscible/run/checkpoints.hpp>
#include <miscible/run/csv_history.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/run/progress.hpp>
#include <miscible/run/stop_on_signal.hpp>
#include <miscible/run/vtk_series.hpp>
