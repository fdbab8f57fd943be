# clew tune slam --settings graphs/supervisors/training.yaml --minimise fitness --param=supervisor.n_vertex=-1..1 --param=supervisor.n_base=-1..1 --param=supervisor.z_base_left=-1..1 --param=supervisor.z_vertex_left=-1..1 --param=supervisor.z_vertex_right=-1..1 --param=supervisor.z_base_right=-1..1 --param=supervisor.p_base=-1..1 --param=supervisor.p_vertex=-1..1 --param=supervisor.n_weight=-2..2 --param=supervisor.z_weight=-2..2 --param=supervisor.p_weight=-2..2 --param=supervisor.gain=0..2 --method de --population 20 --weight 0.1 --crossover 0.5 --iterations 20 --jobs 1 -o graphs/supervisors/de.yaml --overwrite
# fitness: 0.00032029231647046395 after 20 iterations and 400 runs
supervisor.n_vertex: -0.0344737965995
supervisor.n_base: 0.0199576236527
supervisor.z_base_left: -0.564542684697
supervisor.z_vertex_left: 0.772991984309
supervisor.z_vertex_right: 0.445046536212
supervisor.z_base_right: -0.525766316238
supervisor.p_base: 0.823515224649
supervisor.p_vertex: 0.431787699392
supervisor.n_weight: -1.93300276659
supervisor.z_weight: 1.08069767656
supervisor.p_weight: 1.58509179165
supervisor.gain: 0.577618697786
