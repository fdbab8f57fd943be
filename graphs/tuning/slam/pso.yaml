# clew tune slam --settings graphs/tuning/slam/training.yaml --for 30 --minimise fitness --param=supervisor.n_vertex=-1..1 --param=supervisor.n_base=-1..1 --param=supervisor.z_base_left=-1..1 --param=supervisor.z_vertex_left=-1..1 --param=supervisor.z_vertex_right=-1..1 --param=supervisor.z_base_right=-1..1 --param=supervisor.p_base=-1..1 --param=supervisor.p_vertex=-1..1 --param=supervisor.n_weight=-2..2 --param=supervisor.z_weight=-2..2 --param=supervisor.p_weight=-2..2 --param=supervisor.gain=0..2 --method pso --population 40 --inertia 0.9 --inertia-slope 2.5e-4 --cognitive 2 --social 2 --max-velocity 0.15 --max-velocity=supervisor.n_weight=1 --max-velocity=supervisor.z_weight=1 --max-velocity=supervisor.p_weight=1 --max-velocity=supervisor.gain=1 --iterations 20 --jobs 1 -o graphs/tuning/slam/pso.yaml --overwrite
# fitness: 0.00023810816459139922 after 20 iterations and 800 runs
supervisor.n_vertex: -0.398992175072
supervisor.n_base: -0.0489217748098
supervisor.z_base_left: -0.228923852665
supervisor.z_vertex_left: -0.219926737297
supervisor.z_vertex_right: -0.137422251275
supervisor.z_base_right: 0.0822663200392
supervisor.p_base: -0.194078913304
supervisor.p_vertex: 0.339375300103
supervisor.n_weight: -0.663598444577
supervisor.z_weight: -0.263682740132
supervisor.p_weight: 1.16907742294
supervisor.gain: 0.761615748738
