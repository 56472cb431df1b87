pub(crate) mod budget;
pub(crate) mod default_work;
pub(crate) mod host;
pub(crate) mod run;
pub(crate) mod state;
pub(crate) mod survey;
